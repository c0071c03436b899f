"""What `flexsky check` finds."""
