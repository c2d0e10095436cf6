// picolibc's header, without the names that Linux lacks and programs therefore use themselves.
#pragma once

#include_next <sys/time.h>
#undef timespecadd
#undef timespecclear
#undef timespeccmp
#undef timespecsub
