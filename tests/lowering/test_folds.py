import math
from unittest import mock

import pytest
from hypothesis import given

import twdp
from tests.random_models import cases
from twdp.lowering.lowering import Lowering, Way
from twdp.testing import assert_matches_brute_force


class Even(twdp.Fold):
    identity = 0

    def lift(self, variable, value):
        return value % 2

    def combine(self, a, b):
        return a ^ b

    def accepts(self, total):
        return total == 0


def free(count, domain=(0, 1)):
    model = twdp.Model()
    model.add_variables(range(count), domain)
    return model


def test_a_fold_over_a_long_path_stays_narrow():
    model = free(10_000)
    for at in range(9_999):
        model.add(twdp.Predicate((at, at + 1), lambda a, b: a + b <= 1))
    model.add(twdp.Score((0,), lambda a: a))
    model.add(Even(range(10_000)))
    assert twdp.plan(model).width <= 6
    best = twdp.maximize(model)
    assert (best.value, sum(best.assignment.values()) % 2) == (1, 0)


def test_wide_folds_count_what_the_formulas_say():
    for domain, fold, expected in [
        ((0, 1), twdp.Count(range(200), equal=7), math.comb(200, 7)),
        ((0, 1), twdp.Count(range(200), at_least=199), 201),
        ((0, 1), twdp.Clause(dict.fromkeys(range(200), 0)), 2**200 - 1),
        (range(50), twdp.Parity(range(200), odd=True), 50**200 // 2),
        ((-1, 1), twdp.Linear(dict.fromkeys(range(200), -3), equal=0), math.comb(200, 100)),
        (range(9), twdp.AllDifferent(range(8)), math.perm(9, 8)),
    ]:
        model = free(len(fold.scope), domain)
        model.add(fold)
        assert twdp.count(model) == expected


@given(cases())
def test_variables_may_join_their_sum_trees_late(case):
    with mock.patch.object(Lowering, "styles", return_value=[(0, True, 0)]):
        assert twdp.count(case.model) == len(case.scores)


@pytest.mark.parametrize("count", [4, 40])
@pytest.mark.parametrize(
    ("combine", "message"),
    [
        (lambda a, b: a or b, "not commutative"),
        (lambda a, b: abs(a - b), "not associative"),
        (lambda a, b: min(a, b), "not neutral"),
        (lambda a, b: [a, b], "not hashable"),
    ],
)
def test_a_broken_law_is_named(count, combine, message):
    class Broken(Even):
        def lift(self, variable, value):
            return value

        def combine(self, a, b):
            return combine(a, b)

    model = free(count, range(4))
    model.add(Broken(range(count)))
    with pytest.raises(twdp.InputError, match=message):
        twdp.count(model)


def test_endless_totals_are_refused():
    class Binary(Even):
        def lift(self, variable, value):
            return value << variable

    model = free(60)
    model.add(Binary(range(60)))
    with pytest.raises(twdp.LimitError, match=r"<Binary on .* more than 50,000 different"):
        twdp.count(model)


def test_an_exception_names_its_constraint_and_values():
    model = free(2, ["a", 1])
    model.add(Even([0, 1], name="mine"))
    with pytest.raises(TypeError, match=r"<mine: Even on \(0, 1\)>, from lift\(0, 'a'\)"):
        twdp.count(model)
    model = free(2)
    model.add(twdp.Score((1, 0), lambda a, b: 1 / (a - b + 1)))
    with pytest.raises(ZeroDivisionError, match=r"<Score on \(1, 0\)>, from <lambda>\(0, 1\)"):
        twdp.maximize(model)


def test_the_helper_accepts_a_right_family_and_catches_wrong_ones():
    class Odd(Even):
        def check(self, assignment):
            return not super().check(assignment)

    model = free(3)
    model.add(Even(range(3)))
    assert_matches_brute_force(model, lambda values: sum(values.values()) % 2 == 0)
    for reference, message in [
        (lambda values: sum(values.values()) == 2, "twdp allows"),
        (lambda values: True, "Brute force allows"),
        (lambda values: 5, "brute force says 5"),
    ]:
        with pytest.raises(AssertionError, match=message):
            assert_matches_brute_force(model, reference)
    with pytest.raises(twdp.InputError, match="Add the constraint to a small one"):
        assert_matches_brute_force(Even(range(3)))
    model = free(3)
    model.add(Odd(range(3)))
    with pytest.raises(AssertionError, match="<Odd on"):
        assert_matches_brute_force(model)


def test_a_shipped_family_can_be_extended():
    class EvenSum(twdp.Linear):
        def accepts(self, total):
            return super().accepts(total) and total % 2 == 0

    class Taxed(twdp.Budget):
        def score(self, total):
            return -2 * total

    model = free(9)
    model.add(EvenSum(dict.fromkeys(range(9), 1), at_most=7))
    model.add(Taxed({0: 1, 1: 2}, 2))

    def reference(values):
        spent = values[0] + 2 * values[1]
        return -2 * spent if sum(values.values()) in (0, 2, 4, 6) and spent <= 2 else None

    assert_matches_brute_force(model, reference)


class Charged:
    def score(self, total):
        return -total


class Paid(Charged, twdp.Count):
    pass


def given_a_score(scope, **bounds):
    count = twdp.Count(scope, **bounds)
    count.score = Charged().score
    return count


@pytest.mark.parametrize("family", [Paid, given_a_score])
def test_a_score_counts_wherever_it_comes_from(family):
    model = free(12)
    model.add(family(range(12), at_least=2))
    assert twdp.log_partition(model) == pytest.approx(3.62426, abs=1e-5)
    assert twdp.minimize(model, method="milp").value == -12


def test_a_mixin_that_comes_too_late_is_named():
    class Unpaid(twdp.Count, Charged):
        pass

    with pytest.warns(twdp.InputWarning, match="List Charged first"):
        free(3).add(Unpaid(range(3), at_least=2))


@pytest.mark.parametrize("base", [twdp.Count, twdp.Parity, twdp.AllDifferent, Paid])
def test_a_subclass_may_keep_private_attributes_of_any_plain_name(base):
    plain, crowded = free(8, range(8)), free(8, range(8))
    bounds = {"at_most": 3} if issubclass(base, twdp.Count) else {}
    plain.add(base(range(8), **bounds))
    mine = type("Mine", (base,), {})(range(8), **bounds)
    ours = {name.strip("_") for name in dir(mine) if not name.startswith("__")}
    vars(mine).update({f"_{name}": "mine" for name in ours})
    crowded.add(mine)
    assert "examples" in ours
    assert twdp.count(crowded) == twdp.count(plain)
    assert twdp.maximize(crowded).value == twdp.maximize(plain).value


@pytest.mark.parametrize(("count", "values"), [(3, 100), (2, 400), (4, 40), (8, 9)])
def test_all_different_on_many_values(count, values):
    model = free(count, range(values))
    model.add(twdp.AllDifferent(range(count)))
    assert twdp.count(model) == math.perm(values, count)


def test_a_fold_that_fits_in_a_table_may_have_a_state_for_each_cell():
    model = free(3, range(40))
    model.add(twdp.Linear({0: 1, 1: 40, 2: 1600}, at_least=100, at_most=60_099))
    with mock.patch.object(Lowering, "styles", return_value=[(Way(2**20, -1), False, 0)]):
        assert twdp.count(model) == 60_000


def test_members_may_be_builtins_and_one_must_give_a_verdict():
    class Misspelt(twdp.Fold):
        identity = frozenset()
        combine = staticmethod(frozenset.union)

        def lift(self, variable, value):
            return frozenset([value])

        def accept(self, total):
            return len(total) == 1

    class AllEqual(Misspelt):
        accepts = Misspelt.accept

    model = free(30, range(3))
    model.add(AllEqual(range(30)))
    assert twdp.count(model) == 3
    model.add(Misspelt(range(30)))
    with pytest.raises(twdp.InputError, match=r"must define accepts\(total\)"):
        twdp.count(model)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sum_with_the_most_totals_takes_the_axis(sign):
    sizes = [10_007 + 997 * at * at % 9001 for at in range(60)]
    model = free(60)
    model.add(twdp.Budget(dict.fromkeys(range(60), 1), 40))
    bound = {"at_most" if sign > 0 else "at_least": sign * sum(sorted(sizes)[:35])}
    model.add(twdp.Linear({at: sign * size for at, size in enumerate(sizes)}, **bound))
    for at in range(60):
        model.add(twdp.Score((at,), lambda taken: taken))
    assert twdp.maximize(model).value == 35


def test_a_large_function_is_refused_before_it_outgrows_the_memory_limit():
    model, calls = free(2, range(4000)), []
    model.add(twdp.Score((0, 1), lambda a, b: calls.append(a) or a * b))
    with pytest.raises(twdp.LimitError, match="within the memory limit"):
        twdp.maximize(model, memory="16M")
    assert len(calls) < 1000


@pytest.mark.parametrize("most", [2, 999, 1000, 1001])
def test_a_count_costs_no_more_than_the_same_budget(most):
    def planned(limit):
        model = free(3000)
        model.add(twdp.Predicate.each([(at // 2, at) for at in range(1, 3000)], apart))
        model.add(twdp.Score.each(zip(range(3000)), lambda taken: taken))
        model.add(limit)
        assert twdp.maximize(model).value == most
        return twdp.plan(model).work

    budget = twdp.Budget(dict.fromkeys(range(3000), 1), most)
    assert planned(twdp.Count(range(3000), at_most=most)) <= planned(budget)


def apart(a, b):
    return a + b <= 1


@pytest.mark.parametrize("bound", [{"at_most": 4}, {"at_least": 2}, {"at_least": 10}])
@pytest.mark.parametrize("axis", [0, 1])
def test_a_one_sided_sum_is_right_on_and_off_the_axis(bound, axis):
    model = free(12)
    model.add(twdp.Count(range(12), **bound))
    model.add(twdp.Budget({0: 1, 1: 1}, 1))
    sizes = range(bound.get("at_least", 0), bound.get("at_most", 12) + 1)
    expected = sum(math.comb(12, k) - (math.comb(10, k - 2) if k >= 2 else 0) for k in sizes)
    with mock.patch.object(Lowering, "styles", return_value=[(Way(0, axis), False, 0)]):
        assert twdp.count(model) == expected


def test_the_pairs_of_states_have_one_allowance_for_all_folds():
    model = free(30)
    model.add(twdp.Count(range(30), equal=10))
    lowering = Lowering(model, None, None, lambda: None, most_pairs=200)
    assert lowering.lowered(0).flat.sizes.max() == 11
    model.add(twdp.Count(range(30), equal=10))
    with pytest.raises(twdp.LimitError, match="too many different totals"):
        Lowering(model, None, None, lambda: None, most_pairs=200).lowered(0)
