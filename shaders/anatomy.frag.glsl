// Casts one ray at the anatomy alone. The colour is premultiplied.
out vec4 pixel;

void main() {
    Ray ray = enter(anatomyShape, anatomyOrigin, anatomyStride);
    float t = nextSurface(anatomyShape, anatomyGaps, ray, ray.near);
    // A software rasteriser runs both sides of a branch, but does stop at a discard.
    if (t >= ray.far) discard;
    Context context = shadeContext(ray, t);
    pixel = vec4(context.color, 1.0) * context.opacity;
}
