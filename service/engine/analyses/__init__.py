"""What a system does if left alone: its life, its failed components, and which of them matter."""
