"""Reading a scene, borrowing it, and handing it back."""
