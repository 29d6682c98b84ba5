"""What leaves the stream: answers to messages, or ticks at a fixed rate."""
