#include "report/report.h"

int main(int argc, char **argv) {
    return lt_stage_main(argc, argv, LT_REPORT, lt_report_stage);
}
