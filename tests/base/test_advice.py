import pytest

from twdp.base.advice import on_the_command_line, option


@pytest.mark.parametrize(
    ("given", "in_python", "as_flag"),
    [
        (("method", "milp"), 'method="milp"', "--method milp"),
        (("time_limit",), "time_limit=", "--time-limit"),
        (("missing_weight", 0), "missing_weight=0", "--missing-weight 0"),
        (("add_repeats", True), "add_repeats=True", "--add-repeats"),
        (("columns", {"weight": "k W"}), 'columns={"weight": "k W"}', '--column "weight=k W"'),
    ],
)
def test_an_option_is_spelled_as_the_user_would_write_it(given, in_python, as_flag):
    with on_the_command_line():
        assert option(*given) == as_flag
    assert option(*given) == in_python
