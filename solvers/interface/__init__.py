"""What every solver offers its caller: settings, ask and tell, restarts, exploration."""
