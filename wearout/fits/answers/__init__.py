"""What an engineer asks of a posterior beyond its summary."""
