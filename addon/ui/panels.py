"""The sidebar tab. Drawing reads the scene and never changes or renders it."""

from typing import Any

import bpy
import numpy as np

from ..blender.blendfile import blocked_script_warning
from ..core.depth_kinds import KINDS
from ..core.errors import GlcamError
from ..core.pipeline import project
from ..formats import report
from ..formats.precision_report import fighting_rows, precision_data
from ..formats.writers import FORMATS
from .live import Live, live, remember
from .running import JobOperator, sentence
from .widgets import draw_matrix, draw_pictures, draw_rows, draw_text


class SidebarPanel:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "glcam"

    layout: Any

    def form(self) -> Any:
        column = self.layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        return column


class SubPanel(SidebarPanel):
    bl_parent_id = "GLCAM_PT_main"
    bl_options = {"DEFAULT_CLOSED"}


class CameraPanel(SubPanel):
    """Shown only while there is a camera that matrices can describe."""

    @classmethod
    def poll(cls, context: Any) -> bool:
        try:
            return bool(live(context))
        except GlcamError:
            return False

    def draw(self, context: Any) -> None:
        self.draw_camera(context, context.scene.glcam, live(context))

    def draw_camera(self, context: Any, settings: Any, now: Live) -> None:
        raise NotImplementedError


class GLCAM_PT_main(SidebarPanel, bpy.types.Panel):
    bl_label = "Camera"

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.scene.glcam
        layout.prop(context.scene, "camera", text="")
        if JobOperator.status:
            draw_text(layout.box(), context, f"{JobOperator.status}. Esc to stop", "TIME")
        if warning := blocked_script_warning():
            draw_text(layout.box(), context, warning, "ERROR")
        try:
            now = live(context)
        except GlcamError as error:
            draw_text(layout.box(), context, sentence(str(error)), "ERROR")
        else:
            row = layout.row()
            row.alert = not now.verdict.ok
            row.label(text=now.verdict.headline(), icon="CHECKMARK" if now.verdict.ok else "ERROR")
            if context.scene.camera.hide_viewport:
                hint = "Disabled in viewports, so the pose here may lag. Files get the render's"
                draw_text(layout, context, hint, "INFO")
            title = "Projection" + (f" ({now.camera.eye} eye)" if now.camera.eye else "")
            draw_matrix(layout, title, now.projection, "PROJECTION")
        form = self.form()
        form.prop(settings, "convention")
        switches = form.column(align=True)
        switches.prop(settings, "reversed_z")
        switches.prop(settings, "infinite_far")


class GLCAM_PT_matrices(CameraPanel, bpy.types.Panel):
    bl_label = "Frustum and Matrices"

    def draw_camera(self, context: Any, settings: Any, now: Live) -> None:
        layout, camera = self.layout, now.camera
        row = layout.row(align=True)
        row.prop(settings, "show_frustum", text="Overlay", icon="OVERLAY")
        slices = row.row(align=True)
        slices.active = settings.show_frustum
        slices.prop(settings, "slices")
        draw_rows(layout, report.settings_rows(now.lens, now.film))
        header = layout.row()
        header.label(text="Frustum")
        header.operator("glcam.copy", text="", icon="COPYDOWN").what = "CALL"
        draw_rows(layout.box(), report.frustum_rows(camera.frustum, 5))
        draw_matrix(layout, "View", camera.view(now.convention), "VIEW")
        if not camera.frustum.orthographic:
            draw_matrix(layout, "Intrinsics K", remember("K", now, lambda: camera.K))
        for step in now.convention.requirements():
            draw_text(layout, context, step, "INFO")


class GLCAM_PT_frames(CameraPanel, bpy.types.Panel):
    bl_label = "Frames and Verification"

    def draw_camera(self, context: Any, settings: Any, now: Live) -> None:
        draw_pictures(self.form(), settings)
        row = self.layout.row(align=True)
        row.operator("glcam.verify", icon="CHECKMARK")
        row.operator("glcam.verify", text="By Render", icon="RENDER_STILL").render = True


class GLCAM_PT_export(CameraPanel, bpy.types.Panel):
    bl_label = "Export"

    def draw_camera(self, context: Any, settings: Any, now: Live) -> None:
        form, format = self.form(), FORMATS[settings.format]
        form.prop(settings, "format")
        draw_pictures(form, settings)
        if settings.format == "nerf":
            form.prop(settings, "link_depth")
        self.layout.prop(settings, "export_path", text="")
        row = self.layout.row(align=True)
        button = row.operator("glcam.export", text="Export", icon="EXPORT")
        button.filepath, button.format = settings.export_path, settings.format
        copy = row.row(align=True)
        copy.enabled = format.is_text
        copy.operator("glcam.copy", icon="COPYDOWN").what = "EXPORT"


class GLCAM_PT_depth(CameraPanel, bpy.types.Panel):
    bl_label = "Depth"

    def draw_camera(self, context: Any, settings: Any, now: Live) -> None:
        form = self.form()
        form.prop(settings, "depth_kind")
        if KINDS[settings.depth_kind].takes_range:
            form.prop(settings, "depth_range")
            if settings.depth_range == "CUSTOM":
                ends = form.column(align=True)
                ends.prop(settings, "depth_near")
                ends.prop(settings, "depth_far")
        form.prop(settings, "depth_engine")
        draw_pictures(form, settings)
        form.prop(settings, "depth_points")
        form.prop(settings, "depth_resume")
        self.layout.prop(settings, "depth_path", text="")
        self.layout.operator("glcam.render_depth", icon="RENDER_STILL")


class GLCAM_PT_precision(CameraPanel, bpy.types.Panel):
    bl_label = "Precision"

    def draw_camera(self, context: Any, settings: Any, now: Live) -> None:
        frustum, gap = now.camera.frustum, settings.fighting_gap
        key = frustum.near, frustum.far, frustum.orthographic, gap
        data = remember("precision", key, lambda: precision_data(frustum, gap))
        half = f"Half of the buffer is spent between {frustum.near:g} and"
        draw_text(self.layout, context, f"{half} {data['half_buffer_depth']:.3g}.")
        self.form().prop(settings, "fighting_gap", text="Z-fighting at")
        draw_rows(self.layout.box(), fighting_rows(data), 0.5)
        self.layout.prop(settings, "show_plot", icon="GRAPH")
        self.layout.operator("glcam.fit_clip_range", icon="ARROW_LEFTRIGHT")


class GLCAM_PT_inspector(CameraPanel, bpy.types.Panel):
    bl_label = "Point Inspector"

    def draw_camera(self, context: Any, settings: Any, now: Live) -> None:
        layout, ob = self.layout, context.view_layer.objects.active
        layout.row().prop(settings, "inspect", expand=True)
        point, model = context.scene.cursor.location[:], None
        if settings.inspect == "OBJECT":
            if ob is None:
                layout.label(text="No object is active", icon="INFO")
                return
            layout.label(text=f"Object space of {ob.name}", translate=False)
            layout.row(align=True).prop(settings, "object_point", text="")
            point, model = settings.object_point[:], [row[:] for row in ob.matrix_world]

        def follow() -> report.Rows:
            with np.errstate(all="ignore"):
                stages = project(now.camera, point, now.convention, model)
            return report.stage_rows(stages, now.convention, 4)

        draw_rows(layout.box(), remember("point", (now, point, model), follow), 0.25)
        if settings.inspect == "OBJECT":
            layout.operator("glcam.measure_object", icon="SELECT_SET")


class GLCAM_PT_import(SubPanel, bpy.types.Panel):
    bl_label = "Import and Compare"

    def draw(self, context: Any) -> None:
        column = self.layout.column(align=True)
        column.operator("glcam.import_camera", text="Import Camera...", icon="IMPORT")
        paste = column.operator("glcam.import_camera", text="Import Clipboard...", icon="PASTEDOWN")
        paste.from_clipboard = True
        self.layout.operator("glcam.compare_clipboard", icon="VIEWZOOM")


CLASSES = (
    GLCAM_PT_main,
    GLCAM_PT_matrices,
    GLCAM_PT_frames,
    GLCAM_PT_export,
    GLCAM_PT_depth,
    GLCAM_PT_precision,
    GLCAM_PT_inspector,
    GLCAM_PT_import,
)
