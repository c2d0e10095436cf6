// A way to drop what a stream has in its buffer, such as the rest of a typed line.
#pragma once

#include <stdio.h>

void __fpurge(FILE *);
