"""The policies. Each is written once, for many episodes side by side."""
