"""The drivers. All share the belief base and the safety layer, and differ in their pilot."""
