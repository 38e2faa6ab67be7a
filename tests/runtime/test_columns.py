import gc
import weakref

from sqlalchemy import Text, column

from heatbill_runtime.columns import among


class Id(str):
    pass


def test_the_values_of_a_condition_are_freed_without_a_garbage_collection():
    value = Id("V-1")
    watched = weakref.ref(value)
    gc.disable()
    try:
        among(column("contract_id", Text), [value])
        del value
        assert watched() is None
    finally:
        gc.enable()
