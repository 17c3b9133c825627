from aiokafka.partitioner import murmur2
from hypothesis import given
from hypothesis import strategies as st

from stream.kafka.partitioner import partitions_for


@given(st.lists(st.binary(max_size=40)), st.integers(1, 2**31))
def test_keys_go_where_other_clients_put_them(keys, partitions):
    assert partitions_for(keys, partitions) == [(murmur2(key) & 0x7FFFFFFF) % partitions for key in keys]
