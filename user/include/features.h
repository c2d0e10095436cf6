// The name under which Linux programs know <sys/features.h>.
#pragma once

#include <sys/features.h>
