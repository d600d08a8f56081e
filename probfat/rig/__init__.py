"""Block programs for a test rig: reference damage, optimizers and risk."""
