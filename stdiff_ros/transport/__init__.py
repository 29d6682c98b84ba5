"""Bytes in and out: decoding, the queue, losses and sending."""
