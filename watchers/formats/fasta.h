#pragma once

#include "watchers/tables/fasta.h"
