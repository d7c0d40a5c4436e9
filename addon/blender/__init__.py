"""All that touches a scene. Each function is handed its scene; none takes it from the context."""
