"""The input layer: whatever the user holds becomes checked columns of floats, once, on entry."""
