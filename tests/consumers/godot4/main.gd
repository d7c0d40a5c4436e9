# Plays each exported script of cases.json, and prints what it saw. test_godot4.py judges it.
extends Node

var view = SubViewport.new()
var paint = ShaderMaterial.new()


func _ready():
	var room = MeshInstance3D.new()
	room.mesh = BoxMesh.new()
	room.mesh.size = Vector3(40, 40, 40)
	room.material_override = paint
	paint.shader = load("res://room.gdshader")
	view.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	view.add_child(room)
	add_child(view)
	var cases = JSON.parse_string(FileAccess.get_file_as_string("res://cases.json"))
	var result = {"version": Engine.get_version_info().string}
	for case in cases:
		result[case] = await play(load("res://%s.gd" % case).new(), cases[case])
	print("RESULT ", JSON.stringify(result, "", false, true))
	get_tree().quit()


func play(rig, frames):
	view.size = Vector2i(rig.WIDTH, rig.HEIGHT)
	rig.playing = false
	view.add_child(rig)
	var camera = rig.cameras[0]
	var seen = {"frames": [], "names": [], "nodes": []}
	for index in frames.size():
		rig.set_frame(index + 1)
		if camera.attributes:
			camera.attributes.emit_changed()  # as any later edit of them does
		var points = frames[index].map(func(row): return Vector3(row[0], row[1], row[2]))
		var pixels = frames[index].map(func(row): return Vector2(row[3], row[4]))
		var frame = pick(rig, points, pixels)
		frame.drawn = await draw(points, pixels, Vector2.ZERO)
		frame.nudged = await draw(points, pixels, Vector2(0.02, 0))
		frame.focus = rig.get_focus()
		frame.lens = lens(camera)
		frame.clip = [camera.near, camera.far]
		seen.frames.append(frame)
		if index == frames.size() - 1:
			# The same picture at twice the size, with the frustum given by its width.
			view.size *= 2
			if camera.projection == Camera3D.PROJECTION_FRUSTUM:
				camera.keep_aspect = Camera3D.KEEP_WIDTH
				camera.size *= float(rig.WIDTH) / rig.HEIGHT
			var doubled = pixels.map(func(pixel): return pixel * 2)
			seen.doubled = pick(rig, points, doubled)
			seen.doubled.drawn = await draw(points, doubled, Vector2.ZERO)
	for index in rig.cameras.size():
		seen.names.append(rig.TRACKS[index].name)
		seen.nodes.append([rig.TRACKS[index].node, rig.cameras[index].name])
	seen.ray_origins_x = range(rig.cameras.size()).map(
		func(index): return rig.pixel_to_ray(Vector2.ZERO, index)[0].x
	)

	rig.playing = true
	rig._process(2.5 / rig.FPS)
	seen.played_x = camera.position.x
	rig.use_depth_of_field = false
	rig.set_frame(1)
	seen.lens_when_off = lens(camera)
	var own = CameraAttributesPractical.new()
	camera.attributes = own
	rig.use_depth_of_field = true
	rig.set_frame(1)
	seen.keeps_own_attributes = camera.attributes == own
	camera.attributes = CameraAttributesPhysical.new()
	seen.with_default_lens = [camera.fov, camera.near, camera.far]
	rig.free()
	return seen


func pick(rig, points, pixels):
	var camera = rig.cameras[0]
	var seen = {"pixels": [], "rays": [], "godot_pixels": [], "godot_directions": []}
	for i in points.size():
		seen.pixels.append(numbers(rig.world_to_pixel(points[i])))
		seen.rays.append(rig.pixel_to_ray(pixels[i]).map(numbers))
		seen.godot_pixels.append(numbers(camera.unproject_position(points[i])))
		seen.godot_directions.append(numbers(camera.project_ray_normal(pixels[i])))
	return seen


# The colour that is drawn at each pixel.
func draw(points, pixels, nudge):
	paint.set_shader_parameter("count", points.size())
	paint.set_shader_parameter("points", PackedVector3Array(points))
	paint.set_shader_parameter("pixels", PackedVector2Array(pixels.map(func(p): return p + nudge)))
	await RenderingServer.frame_post_draw
	await RenderingServer.frame_post_draw
	var image = view.get_texture().get_image()
	var colours = pixels.map(func(pixel): return image.get_pixelv(Vector2i(pixel)))
	return colours.map(func(colour): return [colour.r > 0.5, colour.g > 0.5, colour.b > 0.5])


# The focus distance, and the diameter of the opening in millimetres.
func lens(camera):
	var it = camera.attributes
	return [it.frustum_focus_distance, it.frustum_focal_length / it.exposure_aperture] if it else null


func numbers(vector):
	return [vector.x, vector.y, vector.z] if vector is Vector3 else [vector.x, vector.y]
