"""Nothing lost and nothing paid twice, whatever is killed, raced or stopped."""
