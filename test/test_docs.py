import re

import pytest

import stdiff_ros
from stdiff_ros.cli import exits
from stdiff_ros.cli.main import build_parser
from stdiff_ros.config.inputs import INPUTS
from stdiff_ros.config.parameters import PARAMETERS
from stdiff_ros.core import estimate
from support.drive import Drive
from support.reference import ROOT, names, rows, section

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/*.md")]


def constants(module, kind):
    return {str(v) for key, v in vars(module).items() if key.isupper() and isinstance(v, kind)}


def test_the_reference_lists_every_parameter():
    words = {True: "yes", False: "no"}
    assert rows("Parameters") == [
        [
            f"`{key}`",
            "" if row.default is None else str(row.default).lower(),
            words[row.per_joint],
            words[row.live],
            row.description,
        ]
        for key, row in PARAMETERS.items()
    ]


def test_the_reference_lists_every_diagnostic_key_and_status():
    feeder = Drive().go(150)
    assert names("Diagnostic keys") == {key for each in feeder.reports for key in each.values}
    assert names("Status") == constants(estimate, str)


def test_the_reference_lists_every_command_and_exit_status():
    assert names("Commands") == set(re.findall(r"^    (\w+) ", build_parser().format_help(), re.M))
    assert names("Exit status") == constants(exits, int)


def test_the_reference_lists_every_flag(stdiff):
    helps = "".join(stdiff(command, "--help")[1] for command in names("Commands"))
    flags = set(re.findall(r"^  (--[\w-]+)", helps, re.M)) | {"--help", "--version"}
    assert set(re.findall(r"`(--[\w-]+)`", section("Commands"))) == flags


def test_the_reference_lists_every_name_of_the_library():
    assert names("Python") >= set(stdiff_ros.__all__)


def test_the_reference_lists_every_input_type():
    assert names("Input types") == set(INPUTS)


def test_the_python_example_runs(capsys):
    exec(section("Python").split("```")[1].removeprefix("python"), {})
    assert capsys.readouterr().out.endswith("certified\n(2, 2)\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
