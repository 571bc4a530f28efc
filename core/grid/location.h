#pragma once

namespace ibse {

// Where on a cell a field's values lie. A face has the number of the direction that crosses it.
enum class Location { x_face, y_face, centre };

// Whether its points are the faces of that axis, and not the centres.
inline bool on_faces(Location location, int direction) {
  return static_cast<int>(location) == direction;
}

}  // namespace ibse
