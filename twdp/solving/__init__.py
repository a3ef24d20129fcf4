"""What runs: the choice among plans and HiGHS, by counted work, and the check of each answer."""
