"""The inner loops in C. `kernels.h` documents them, `kernels` calls them, and `building` compiles them."""
