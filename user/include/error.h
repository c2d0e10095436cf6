// An error message in the GNU style. It exits with the first argument, unless that is 0.
#pragma once

void error(int, int, const char *, ...) __attribute__((__format__(__printf__, 3, 4)));
