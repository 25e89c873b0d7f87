import shlex

import pytest


def test_json_has_the_promised_keys(cli):
    result = cli("inspect", "lcg:a=12,c=37,m=200", "--seed", 25, "--json").json
    assert (result["kind"], result["period"], result["full_period"]) == ("inspect", 20, False)
    assert [figure["dimension"] for figure in result["spectral"]] == list(range(2, 9))
    assert {"nu_squared", "merit"} <= set(result["spectral"][0])


def test_randu_fails_in_plain_words(cli, tmp_path):
    finished = cli("inspect", "randu", "--report", tmp_path / "randu.html")
    assert finished.status == 1
    assert "15 planes" in finished.out
    assert "data:image/png" in (tmp_path / "randu.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("spec", "status"),
    [
        ("java", 0),
        ("mrg32k3a", 0),
        ("lcg:a=1,m=2", 1),
        ("lcg:a=3^600,c=1,m=2^1024", 0),
        ("lcg:a=3^140,m=(2^127-1)*(2^107-1)", 3),
    ],
)
def test_the_recorded_command_and_the_stored_result_give_the_same_report(
    cli, tmp_path, spec, status
):
    stored = tmp_path / "result.json"
    first = cli("inspect", spec, "--seed", 5, "--dimensions", 16, "--report", stored)
    assert first.status == status
    assert cli("report", stored) == first
    assert cli(*shlex.split(cli("report", stored, "--json").json["command"])[1:]) == first


def test_bad_usage_is_refused(cli):
    cli("inspect", "pcg64").assert_refused("pcg64", "rngaudit audit")
    cli("inspect", "randu", "--dimensions", 17).assert_refused("--dimensions")
    cli("inspect", "lcg:a=5,m=9**9**9").assert_refused("limit")
