"""What is being studied: the channel, the link and the scheme."""
