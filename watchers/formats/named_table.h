#pragma once

#include "watchers/tables/named_table.h"
