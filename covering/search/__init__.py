"""The one branch and bound: its LP, its duals and its proof. It knows a `Family`, and no geometry."""
