#include "simulate/simulate.h"

int main(int argc, char **argv) {
    return lt_stage_main(argc, argv, LT_SIMULATE, lt_simulate_stage);
}
