// Casts one ray at the anatomy. The pixel is the premultiplied colour of its first surface, and that surface's depth.
uniform vec3 anatomyOrigin;
uniform float anatomyStride;
uniform sampler3D anatomyShape, anatomySurface, anatomyGaps;
uniform sampler3D anatomyLevel0, anatomyLevel1, anatomyLevel2, anatomyLevel3;

out vec4 pixel;

const vec3 TISSUE = vec3(0.9, 0.85, 0.8);
const vec3 FOLD = vec3(0.42, 0.32, 0.3);
const vec3 GLASS = vec3(0.66, 0.77, 0.92);
// On white, the rim is dark and tissue stays short of white, or the outline would be lost.
const vec3 RIM_ON_WHITE = vec3(0.1, 0.15, 0.25);
const float DIMMED_ON_WHITE = 0.88;

// Returns 1 over typical tissue and less over fluid.
// It draws the folds that the surface is too smooth to show.
float tissueUnder(Ray ray, vec3 place, vec3 inwards) {
    float inside = 0.5 * (read(anatomySurface, ray, place + 2.5 * inwards).r + read(anatomySurface, ray, place + 4.5 * inwards).r);
    return smoothstep(0.25, 0.92, inside);
}

vec3 surfaceColor(Ray ray, float t) {
    vec3 place = along(ray, t);
    vec3 rise = gradient(anatomySurface, ray.texel, place) + 1e-3 * ray.step;
    vec3 normal = normalize(rise * screenSteps);
    vec2 light = phongLight(rise);
    if (SHADING != PHONG) {
        // The anatomy is one scalar, so its gradient is sound, and smoother than a cone's tip on thin skin.
        float cone = farConeLight(anatomyLevel1, anatomyLevel2, anatomyLevel3, ray, t);
        // Coarse voxels leave no folds as narrow as the near cone, which would only draw the stripes of its texels.
        if (FINE_VOXELS) cone *= nearConeLight(anatomyLevel0, anatomySurface, ray, t);
        light = vec2(mix(0.25, 1.0, light.x) * cone, 0.0);
    }
    // The surface of thick slices is blurred over a greater depth.
    float tissue = tissueUnder(ray, place, screenSteps * normal / ray.stride * max(voxelDepth(rise) / 2.0, 1.0));
    vec3 solid = shade(mix(FOLD, TISSUE, tissue), light);

    // Faint anatomy is like glass: clear where it faces the eye, and bright at its rim.
    float rim = (1.0 - abs(normal.z)) * (1.0 - abs(normal.z));
    vec3 glass = mix(shade(GLASS * mix(0.6, 1.0, tissue), light), onWhite() ? RIM_ON_WHITE : GLASS, rim);
    vec3 color = mix(glass, solid, anatomyOpacity * anatomyOpacity) * (onWhite() ? DIMMED_ON_WHITE : 1.0);
    return departure(color) * surfaceOpacity(rim);
}

void main() {
    Ray ray = enter(anatomyShape, anatomyOrigin, anatomyStride);
    float t = nextSurface(anatomySurface, anatomyGaps, ray, ray.near);
    // A software rasteriser runs both sides of a branch, but does stop at a discard.
    if (t >= ray.far) discard;
    ivec3 texels = textureSize(anatomyShape, 0) - 2 * MARGIN;
    bool asImage = ray.cut && t == ray.near || any(sheetAxes(texels));
    float signal = sampleAt(anatomyShape, clamp(along(ray, t), vec3(0.5), vec3(texels) - 0.5)).g;
    vec3 color = asImage ? departure(vec3(signal)) * cutOpacity() : surfaceColor(ray, t);
    pixel = vec4(color, clamp(0.5 + t / DEPTH_RANGE, 1.0 / 255.0, 1.0));
}
