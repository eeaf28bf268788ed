"""Parameters as people type them."""

import pytest

from mapd_coordinator.model.work import parameters_of


@pytest.mark.parametrize(
    "entry", ["height=0,8", "height=.8", "loadType=EPAL;height=0.8", "loadType=EPAL, height=0.8"]
)
def test_what_could_mean_two_things_is_refused_unless_it_is_quoted(entry):
    with pytest.raises(ValueError, match="quotation marks"):
        parameters_of([entry])
    key, _, text = entry.partition("=")
    assert parameters_of([f'{key}="{text}"']) == f'{{"{key}":"{text}"}}'


def test_true_and_false_may_be_in_any_case():
    assert parameters_of(["a=TRUE", "b=False"]) == '{"a":true,"b":false}'
