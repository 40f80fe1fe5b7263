// Putting a dispersion image on other axes.

export function evenly(first, last, count) {
  return Array.from({ length: count }, (_, index) => first + ((last - first) * index) / (count - 1));
}

/** Where a value lies in an ascending axis, as a fractional index; NaN outside it. */
function locate(axis, value) {
  const slack = 1e-6 * axis.at(-1);
  if (value < axis[0] - slack || value > axis.at(-1) + slack) return NaN;
  let [low, high] = [0, axis.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (axis[middle] <= value) low = middle;
    else high = middle;
  }
  return low + Math.min(Math.max((value - axis[low]) / (axis[high] - axis[low]), 0), 1 - 1e-9);
}

/**
 * Bilinear samples of `power[frequency][velocity]`: a row for each of `rowVelocities`, and in it a value at
 * `frequencyAt(column, velocity)` for each of `columns`. Points outside the image are NaN.
 */
export function resample({ frequencies, velocities, power }, rowVelocities, columns, frequencyAt) {
  return rowVelocities.map((velocity) => {
    const v = locate(velocities, velocity);
    const [j, up] = [Math.floor(v), v % 1];
    const along = (i) => power[i][j] * (1 - up) + power[i][j + 1] * up;
    return columns.map((column) => {
      const f = locate(frequencies, frequencyAt(column, velocity));
      const [i, right] = [Math.floor(f), f % 1];
      return Number.isNaN(f + v) ? NaN : along(i) * (1 - right) + along(i + 1) * right;
    });
  });
}
