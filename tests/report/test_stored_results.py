"""The files in fixtures/ were written by released versions, and must open for ever."""

import json
import pkgutil
import random
from pathlib import Path

import pytest

from rngaudit import load_result
from rngaudit.report import pages

STORED = sorted((Path(__file__).parents[1] / "fixtures").glob("*.json"))
each_stored = pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)


def test_every_kind_of_result_has_a_fixture():
    kinds = {module.name for module in pkgutil.iter_modules(pages.__path__)}
    assert {load_result(path).kind for path in STORED} == kinds


def holds(new, old):
    """Whether `new` has all that `old` has; later versions may add keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@each_stored
def test_it_opens_whole_and_gives_every_report(path, cli, tmp_path):
    stored = json.loads(path.read_text())
    reports = [tmp_path / f"report.{suffix}" for suffix in ("json", "md", "html")]
    finished = cli("report", path, *(word for each in reports for word in ("--report", each)))
    assert finished.status == {"pass": 0, "fail": 1, "inconclusive": 3}[stored["verdict"]]
    assert holds(json.loads(reports[0].read_text()), stored)
    for text in (finished.out, reports[1].read_text("utf-8"), reports[2].read_text("utf-8")):
        assert stored["verdict"].upper() in text
    assert "http" not in reports[2].read_text("utf-8").replace("http-equiv", "").split("base64")[0]


@each_stored
def test_it_shows_in_a_notebook_and_prints(path):
    result = load_result(path)
    assert result._repr_html_().lstrip().startswith("<style>")
    assert str(result).startswith(result.verdict.upper())


def places(value):
    keys = range(len(value))[:3] if isinstance(value, list) else value
    for key in keys:
        yield value, key
        if isinstance(value[key], list | dict):
            yield from places(value[key])


@each_stored
def test_a_damaged_file_never_gives_a_traceback(path, cli, tmp_path):
    rng, damaged = random.Random(1), tmp_path / "damaged.json"
    for _ in range(25):
        stored = json.loads(path.read_text())
        holder, key = rng.choice(list(places(stored)))
        holder[key] = rng.choice([None, 0, -1, 1e308, 10**400, "", "x", [], {}, [[]], True])
        damaged.write_text(json.dumps(stored))
        finished = cli("report", damaged, "--report", tmp_path / "out.md")
        assert finished.status in (0, 1, 2, 3), finished.err
        assert len(finished.err.splitlines()) == (finished.status == 2)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ('{"schema": 1, "kind": "audit", "alpha": NaN}', "not JSON"),
        ("[1]", "not an rngaudit result"),
        ('{"schema": 1, "kind": "os"}', "unknown kind"),
        ('{"schema": 2, "kind": "audit"}', "upgrade"),
        ('{"schema": 1, "kind": "audit"}', "damaged"),
    ],
    ids=range(7),
)
def test_other_files_are_refused(text, said, cli, tmp_path):
    (tmp_path / "other.json").write_text(text)
    cli("report", tmp_path / "other.json").assert_refused(said)
