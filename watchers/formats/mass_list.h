#pragma once

#include "watchers/tables/mass_list.h"
