"""The response: its families, its transformation θ, and the distribution of a new one."""
