"""What is to be planned, and what a plan is: frozen types that every other layer shares."""
