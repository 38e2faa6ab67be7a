"""What steers reminders, and what follows them. When a letter is due is decided in `account.dunning`."""
