#include "calibrate/pleural/pleural.h"

int main(int argc, char **argv) {
    return lt_stage_main(argc, argv, LT_PLEURAL, lt_pleural_stage);
}
