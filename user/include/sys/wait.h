// Waiting for a child process.
#pragma once

#include <signal.h>
#include <sys/_wait.h>

#define WAIT_ANY (-1)

pid_t wait(int *);
pid_t waitpid(pid_t, int *, int);
