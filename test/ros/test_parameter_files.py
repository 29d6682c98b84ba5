import pytest

from support import parameter_files
from support.rig import NODE


@pytest.mark.parametrize("name", parameter_files.CASES)
def test_the_node_judges_a_file_as_stdiff_check_does(rig, stdiff, name):
    path = parameter_files.write(rig.folder, name)
    status, said = stdiff("check", path)
    process = rig.spawn(*NODE, "--ros-args", "--params-file", str(path))
    if status == 0:
        lines = [line for line in said.splitlines() if "theorem bound" in line]
        rig.until(lambda: all(line in rig.log() for line in lines))
        process.terminate()
    assert rig.end()[0] == status
    assert parameter_files.CASES[name][2] in rig.log()
