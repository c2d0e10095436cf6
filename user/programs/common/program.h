// Everything that the built-in programs share, so that each of their files can be an algorithm.
#pragma once

#include "user/programs/common/actors.h"
#include "user/programs/common/options.h"
#include "user/programs/common/pauses.h"
#include "user/programs/common/platform.h"
#include "user/programs/common/section.h"
#include "user/programs/common/tally.h"
#include "user/programs/common/verdict.h"
