"""The help of every command is complete, grouped under headings, and true."""

import re
import shlex
import shutil
from pathlib import Path

import click
import pytest
from click.shell_completion import BashComplete

from mcgen.cli import main
from mcgen.cli.sections import SectionedOption
from mcgen.kernels.statistics import STATISTICS

COMMANDS = main.list_commands(None)
EXAMPLES = Path(__file__).parents[2] / "examples"


def options_of(name):
    return [each for each in main.get_command(None, name).params if isinstance(each, click.Option)]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_listed_under_its_heading(name, cli):
    _, *parts = re.split(r"^(\w.*):$", cli([name, "--help"]).stdout, flags=re.MULTILINE)
    titles, bodies = parts[::2], parts[1::2]
    assert len(set(titles)) == len(titles)
    for option in options_of(name):
        assert isinstance(option, SectionedOption), option.name
        body = bodies[titles.index(option.section.title)]
        assert re.search(rf"^  (-\S+, )*{option.opts[-1]}\b", body, re.MULTILINE), option.name


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_explained_in_the_users_words(name, cli):
    for option in options_of(name):
        assert re.fullmatch(r"[A-Z].{20,}\.", option.help.strip()), option.name
    assert not re.search(r"\b(windows?|spread|kernels?)\b", cli([name, "--help"]).stdout)


def test_no_summary_of_a_command_is_cut_short(cli):
    assert "..." not in cli("--help").stdout.partition("Commands:")[2]


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_parse(name):
    command = main.get_command(None, name)
    lines = re.findall(rf"^ +mcgen {name} (.*)", command.help, re.MULTILINE)
    assert lines
    for line in lines:
        command.make_context(name, shlex.split(line))


@pytest.mark.parametrize("name", ["test", "fit"])
def test_the_examples_run_on_the_example_files(name, cli):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    for line in re.findall(r"^ +mcgen (.*)", main.get_command(None, name).help, re.MULTILINE):
        assert "Verdict" in cli(f"{line} --replicates 500 --jobs 1").stdout


def test_interval_censored_data_take_just_the_statistics_that_the_help_lists(cli):
    (option,) = (each for each in options_of("test") if each.name == "statistics")
    listed = re.split(r", | and ", re.search(r"differ, choose from (.*?)\.", option.help)[1])
    assert "ad_upper" in listed
    text = "lower,upper\n" + "".join(f"{i * 0.37:.2f},{i * 0.53 + 1:.2f}\n" for i in range(1, 30))
    line = "test - --dist weibull --replicates 500 --jobs 1 -s"
    cli(f"{line} {','.join(listed)}", input=text)
    for name in STATISTICS.keys() - set(listed):
        cli(f"{line} {name}", status=2, input=text)


def test_the_shell_completes_files_and_families():
    def offered(line):
        *words, typed = line.split(" ")
        completions = BashComplete(main, {}, "mcgen", "").get_completions(words, typed)
        return [each.value if each.type == "plain" else each.type for each in completions]

    assert offered("test fai") == offered("show ") == offered("test x --plot ") == ["file"]
    assert offered("test x --dist expo") == ["exponential", "exponential2"]
    Path("mine.py").write_text("open('ran', 'w').close()")
    assert offered("test x --estimator mine.py:f --alpha 0.95 --rounded d") == ["down"]
    assert not Path("ran").exists()
