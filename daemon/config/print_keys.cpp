#include <cstdio>

#include "daemon/config/key_table.h"

int main() { return std::fputs(reckon::keyTables().c_str(), stdout) < 0 ? 1 : 0; }
