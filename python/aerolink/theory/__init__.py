"""The paper's closed-form rate and its Monte-Carlo."""
