"""Many runs of one spec: methods side by side, and sweeps over params."""
