"""The default fit. Ordinary curves go through it in stacks, and awkward ones one by one."""
