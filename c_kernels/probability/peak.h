/* Finds the riskiest instant by the true ipc. The rough one ranks near ties wrongly. */
#ifndef SO_PEAK_H
#define SO_PEAK_H

#include "scan.h"

float so_peak_phase(const so_model *model, const so_survey *survey, const so_workspace *work);

#endif
