import re
import sys


def test_the_demo_shows_both_estimators_within_their_bounds_and_saves_a_plot(rig):
    command = sys.executable, "-m", "stdiff_ros.cli.main", "demo", "--duration", "2"
    on_lo = "<General><Interfaces><NetworkInterface name='lo'/></Interfaces></General>"
    rig.spawn(*command, cwd=rig.folder, env={"CYCLONEDDS_URI": on_lo})
    status, said = rig.end()
    assert status == 0
    assert int(re.search(r"bound on 0 of (\d+) messages", said)[1]) > 100
    errors = re.search(r"was ([\d.]+) with super_twisting, and ([\d.]+) with adaptive", said)
    assert float(errors[2]) < float(errors[1])
    assert (rig.folder / "stdiff_demo.png").read_bytes().startswith(b"\x89PNG")
