"""What describes a link: the scenario, its groups and profiles, and modcods."""
