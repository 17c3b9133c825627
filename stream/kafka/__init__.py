"""Kafka in whole record batches, on the connections and codecs of aiokafka."""
