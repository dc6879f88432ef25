// The start of every shader.
precision highp float;
precision highp int;
precision highp sampler2D;
precision highp sampler3D;
