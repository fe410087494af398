#include "segmentation/segment.h"

int main(int argc, char **argv) {
    return lt_stage_main(argc, argv, LT_SEGMENT, lt_segment_stage);
}
