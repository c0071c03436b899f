"""What `flexsky demo` serves: real cars, and two long generated lists."""
