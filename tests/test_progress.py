import pytest

from didperm.progress import Stages, report, reporting, steps, unreported


def heard(work, total=100):
    seen = []
    with reporting(lambda done, of: seen.append((done, of)), total):
        work()
    assert {of for _, of in seen} == {total}
    return [done for done, _ in seen]


def test_a_loop_inside_a_step_divides_that_steps_share():
    def work():
        for _ in steps("ab", costs=[1, 3]):
            for _ in steps("cd"):
                pass

    assert heard(work, total=8) == [0, 1, 2, 5, 7, 8]


def test_a_stage_that_is_skipped_or_fails_leaves_the_next_its_own_share():
    def work():
        stages = Stages(fails=1, skipped=1, last=2)
        with pytest.raises(KeyError), stages("fails"):
            for _ in steps("ab"):
                raise KeyError
        with stages("last"):
            report(1, 2)

    assert heard(work) == [0, 75, 99, 100]


def test_progress_never_goes_back_and_the_total_is_kept_for_the_end():
    assert heard(lambda: [report(done, 4) for done in (2, 1, 2, 4, 4)]) == [0, 50, 99, 100]


def test_work_that_is_left_unreported_uses_up_no_share():
    def work():
        with unreported():
            report(1, 1)
        report(1, 4)

    assert heard(work) == [0, 25, 100]


def test_work_that_fails_never_reports_the_total():
    seen = []
    with pytest.raises(KeyError), reporting(lambda done, _: seen.append(done)):
        raise KeyError
    report(1, 2)  # Nobody listens any more.
    assert seen == [0]


def test_a_call_with_no_listener_of_its_own_is_part_of_its_callers_work():
    def work():
        with Stages(first=1, second=1)("first"), reporting(None):
            report(1, 2)

    assert heard(work) == [0, 25, 50, 100]


def test_steps_that_cost_nothing_are_still_taken():
    taken = []
    assert heard(lambda: taken.extend(steps("ab", costs=[0, 0]))) == [0, 100]
    assert taken == ["a", "b"]
