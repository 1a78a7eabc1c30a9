"""From symbolic point functions to a compiled library: sources, toolchain, cache, export."""
