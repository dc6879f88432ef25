// Casts one ray through the features. The pixel is premultiplied, and goes over the anatomy's.
uniform sampler2D anatomyPicture;
uniform vec3 featureOrigin;
uniform float featureStride;
uniform sampler3D featureShape, featureSurface, featurePaint, featureGaps;
uniform sampler3D featureLevel0, featureLevel1, featureLevel2, featureLevel3;

out vec4 pixel;

// A ray ends when less than this much light gets through.
const float OPAQUE = 0.02;
// A surface counts as this much more matter, so that thin parts show and haze has a form.
const float FILM = 2.0;
// A rise of importance by this much is a surface within the features.
const float RISE = 0.1;
// In matter of less importance than HAZE, a ray keeps its light and its step through a hole of this length.
const float HAZE = 0.3, SMALL_HOLE = 12.0;

// Returns the integral of squared importance along the ray from the surface at t on.
float totalImportance(Ray ray, float t) {
    float total = 0.0;
    while (t < ray.far) {
        for (float g = 1.0; g > 0.0 && t < ray.far; t += ray.spacing) {
            g = read(featurePaint, ray, along(ray, t)).a;
            total += g * g * ray.spacing;
        }
        t = nextSurface(featureSurface, featureGaps, ray, t);
    }
    return total;
}

vec2 featureLight(Ray ray, float t, bool onSurface) {
    if (ray.cut && t == ray.near) return vec2(0.8, 0.0);
    vec3 place = along(ray, t);
    if (SHADING == PHONG) {
        // Within a feature, the only surfaces are changes of extinction.
        vec3 inside = gradient(featureLevel0, 1.0 / vec3(textureSize(featureLevel0, 0)), place * ray.stride / cell) / cell;
        return phongLight(onSurface ? gradient(featureSurface, ray.texel, place) : inside);
    }
    float light = nearConeLight(featureLevel0, featureSurface, ray, t) * farConeLight(featureLevel1, featureLevel2, featureLevel3, ray, t);
    return vec2(onSurface ? light * tipLight(featureSurface, ray, t) : light, 0.0);
}

// Returns the extinction per unit length. The cube spreads the range from haze to solid over the opacities.
float extinctionOf(float importance) {
    return -log(1.0 - 0.99 * importance * importance * importance);
}

// Returns how far a sample's light serves those behind it. It changes slowly in haze, except behind a surface.
float lightReach(float importance, bool onSurface) {
    return mix(onSurface ? 20.0 : 48.0, 6.0, smoothstep(0.2, 0.45, importance));
}

// Layers is what a ray has gathered.
struct Layers {
    vec3 color;
    float opacity;
    float through; // the light that still gets through
    float behind;  // the integral of squared importance over the rest of the ray
};

// Adds a sample of the given optical depth. Deep under the anatomy, whose
// depth and opacity are in veil, it lets the anatomy show in front of it.
void gather(inout Layers layers, vec3 color, float g, float depth, float t, vec2 veil) {
    if (SHADING == OPTIMIZED) depth *= extinctionScale(g, layers.behind);
    float weight = layers.through * (1.0 - exp(-depth)), under = smoothstep(2.5, 8.5, t - veil.x);
    // Without this haze, the far side of the head would seem as near as the near side.
    float haze = min(1.6 * veil.y, 1.0) * smoothstep(10.0, 140.0, t - veil.x);
    layers.color += weight * (1.0 - under * veil.y) * (1.0 - haze) * departure(color);
    layers.opacity += weight * (1.0 - under);
    layers.through -= weight;
}

// Returns the features from the surface at t on.
vec4 composite(Ray ray, float t, vec2 veil) {
    Layers layers = Layers(vec3(0.0), 0.0, 1.0, SHADING == OPTIMIZED ? totalImportance(ray, t) : 0.0);
    bool onSurface = true;
    // The loops are nested so that neighbouring pixels search together and then shade together.
    while (layers.through > OPAQUE && t < ray.far) {
        vec2 light = featureLight(ray, t, onSurface);
        vec4 paint = read(featurePaint, ray, along(ray, t));
        // At a surface, empty voxels dilute the paint.
        float lit = min(paint.a / max(read(featureShape, ray, along(ray, t)).g, 1e-4), 1.0);
        float g = lit, end = t + lightReach(lit, onSurface), thickness = onSurface ? 0.5 * ray.spacing : ray.spacing;
        float film = onSurface ? FILM : 0.0, hole = 0.0;
        for (int n = 0; ; n++) {
            layers.behind = max(layers.behind - paint.a * paint.a * ray.spacing, 0.0);
            vec3 color = shade(paint.rgb / max(paint.a, 1e-4), light);
            gather(layers, color, g, extinctionOf(g) * thickness + film * g * g, t, veil);
            thickness = ray.spacing;
            t += ray.spacing;

            float before = g;
            paint = read(featurePaint, ray, along(ray, t));
            g = paint.a;
            onSurface = g == 0.0;
            if (n > 0 && g > lit + RISE) {
                // Starting afresh from that surface lights it, and keeps it free of wood grain.
                t -= ray.spacing * clamp((g - lit - RISE) / max(g - before, 1e-4), 0.0, 1.0);
                break;
            }
            // Haze is full of small holes, and a search and a light for each would cost a fifth of the picture.
            film = before == 0.0 ? FILM : 0.0;
            hole = onSurface ? hole + ray.spacing : 0.0;
            if (hole > (lit < HAZE ? SMALL_HOLE : 0.0) || t > end || layers.through <= OPAQUE) break;
        }
        if (onSurface) t = nextSurface(featureSurface, featureGaps, ray, t);
    }
    return vec4(layers.color, layers.opacity);
}

void main() {
    Ray ray = enter(featureShape, featureOrigin, featureStride);
    float t = nextSurface(featureSurface, featureGaps, ray, ray.near);
    if (t >= ray.far) discard;

    float stored = texelFetch(anatomyPicture, ivec2(gl_FragCoord.xy), 0).a;
    float anatomy = stored == 0.0 ? 1e4 : (stored - 0.5) * DEPTH_RANGE;
    pixel = composite(ray, t, vec2(anatomy, abs(anatomy - clipPlane()) < 1.0 ? cutOpacity() : surfaceOpacity(0.1)));
}
