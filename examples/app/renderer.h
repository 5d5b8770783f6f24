/* Draws a triangle on one window after another. */
#pragma once
#include "android.h"

typedef struct Renderer Renderer;

Renderer *renderer_create(AAssetManager *assets);
void renderer_destroy(Renderer *);

/* Creates the surface and the swapchain. Says false if the window cannot be used. */
bool renderer_attach(Renderer *, ANativeWindow *);
void renderer_detach(Renderer *);
/* Replaces the swapchain with one of the window's present size and rotation. */
void renderer_refit(Renderer *);
/* Says false if the window is lost. */
bool renderer_draw(Renderer *);
