// Copies its input to its output, and exits with the status given as its argument.
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    for (int byte; (byte = getchar()) != EOF;)
        putchar(byte);
    return argc > 1 ? atoi(argv[1]) : 0;
}
