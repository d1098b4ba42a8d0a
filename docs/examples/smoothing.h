/* Quadratic smoothing: the norm, then half of each window from its edge. The last row has a misprint of 1964. */
static const int weights[][14] = {
    {35, -3, 12, 17},
    {805, -42, -21, -2, 15, 30, 43, 54, 63, 70, 75, 78, 79},
    {5175, -253, -138, -33, 62, 147, 222, 287, 322, 387, 422, 447, 462, 467},
};
