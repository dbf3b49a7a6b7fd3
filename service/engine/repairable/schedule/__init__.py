"""The best ages and intervals for a plant's parts, chosen together."""
