"""Traffic that a study declares or changes, where no survey shows it."""
