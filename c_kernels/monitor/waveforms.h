/* The indicators at every step of a horizon. */
#ifndef SO_WAVEFORMS_H
#define SO_WAVEFORMS_H

#include "../dynamics/model.h"

/* Returns false if there is no estimate, or none that can be assessed. */
bool so_waveforms(const so_monitor *monitor, uint32_t neighbour, so_workspace *work, uint32_t first,
                  uint32_t count, so_node *nodes);

#endif
