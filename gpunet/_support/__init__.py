"""What every layer shares: checks, messages, text, progress, atomic files and extras."""
