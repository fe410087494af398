#include "calibrate/calibrate.h"

int main(int argc, char **argv) {
    return lt_stage_main(argc, argv, LT_CALIBRATE, lt_calibrate_stage);
}
