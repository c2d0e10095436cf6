// The shell, which runs in the kernel's first thread.
#pragma once

// Runs one line, or with NULL reads lines until the input ends. Returns the last status.
int shell_main(const char *line);
