/* Whether the rover is outside its fence, whose corners stay in the storage as they came. */
#include "rd_internal.h"

enum { CORNER_SIZE = 8 };

/* Longitudes are halved here, so that their differences fit an int32_t. */
#define HALF_TURN INT32_C(900000000)

/* Gives how far east one longitude is of another, the short way round. */
static int32_t east_of(int32_t lon, int32_t from) {
    const int32_t east = lon / 2 - from / 2;
    return east > HALF_TURN ? east - 2 * HALF_TURN : east < -HALF_TURN ? east + 2 * HALF_TURN : east;
}

/* Gives where a corner lies from the rover. */
static rd_location load_offset(const rd_rover *rover, uint16_t address) {
    const rd_location corner = rd_load_location(rover, address);
    return (rd_location){.lat = corner.lat - rover->senses.location.lat, .lon = east_of(corner.lon, rover->senses.location.lon)};
}

/* Reports whether an edge crosses the line that goes due north from the rover. */
static bool passes_north(rd_location from, rd_location to) {
    const int32_t width = to.lon - from.lon;
    if ((from.lon > 0) == (to.lon > 0) || width > HALF_TURN || width < -HALF_TURN) {
        return false;
    }
    return ((float)from.lat * (float)to.lon > (float)to.lat * (float)from.lon) == (width > 0);
}

/* The rover must have a fence and a valid location. It is outside if an even number of edges pass to its north. */
bool rd_is_outside_fence(const rd_rover *rover) {
    const rd_memory *memory = &rover->memory;
    bool outside = true;
    rd_location from = load_offset(rover, (uint16_t)(memory->fence_end - CORNER_SIZE));
    for (uint16_t address = memory->fence_start; address < memory->fence_end; address += CORNER_SIZE) {
        const rd_location to = load_offset(rover, address);
        outside ^= passes_north(from, to);
        from = to;
    }
    return outside;
}
