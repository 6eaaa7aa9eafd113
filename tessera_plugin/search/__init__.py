"""What every search shares: the options that a user can set, and the threads."""
